// The two ways to call someone who is not looking: a chime, and a desktop notification. Either may be refused.

const NOTES_HZ = [660, 880];
const NOTE_S = 0.18;
const RESUME_MS = 300;
let audio;

/** Whether this tab may make a sound. A browser allows it only once the person has pressed something on the site. */
export async function maySound() {
  if (!window.AudioContext) return false;
  audio ??= new AudioContext();
  if (audio.state !== "running") await Promise.race([audio.resume(), new Promise((done) => setTimeout(done, RESUME_MS))]);
  return audio.state === "running";
}

export function chime() {
  for (const [place, frequency] of NOTES_HZ.entries()) {
    const at = audio.currentTime + place * NOTE_S;
    const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio, { gain: 0 })];
    volume.gain.setValueAtTime(0, at).linearRampToValueAtTime(0.3, at + 0.01).exponentialRampToValueAtTime(0.001, at + 3 * NOTE_S);
    tone.connect(volume).connect(audio.destination);
    tone.start(at);
    tone.stop(at + 3 * NOTE_S);
  }
}

/** Why no notification can be shown, or nothing. */
export function notifyRefusal() {
  if (!isSecureContext) return "The browser shows notifications only for a site that is reached by HTTPS.";
  if (!window.Notification) return "This browser has no desktop notifications.";
  if (Notification.permission === "denied") return "The browser blocks notifications from this site. Allow them in its settings.";
  return Notification.permission === "granted" ? "" : "The browser has not allowed notifications yet. Press Try it, and allow them.";
}

export const askToNotify = async () => window.Notification?.permission === "default" && Notification.requestPermission();

/** Throws where the browser shows none from a page, as on Android. */
export function notify({ key, title, detail, url }) {
  const shown = new Notification(title, { body: detail, tag: key });
  shown.onclick = () => {
    shown.close();
    // A new tab, so that whatever is being typed in this one is kept.
    if (url) open(url, "_blank");
  };
}
