// The server turns away a whole form that is too large, text and all. So it is not sent until the files fit.

const ROOM_FOR_TEXT = 256 * 1024;
const megabytes = (bytes) => Math.ceil(bytes / 2 ** 20);

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.mostBytes) return;
  const inputs = [...target.form.querySelectorAll("[data-most-bytes]")];
  const total = inputs.flatMap((input) => [...input.files]).reduce((sum, file) => sum + file.size, ROOM_FOR_TEXT);
  const most = Number(target.dataset.mostBytes);
  for (const input of inputs) input.setCustomValidity("");
  if (total <= most) return;
  const fullest = target.files.length ? target : inputs.find((input) => input.files.length);
  fullest.setCustomValidity(
    `The files come to ${megabytes(total)} MB, and ${megabytes(most)} MB can be sent at a time. Choose fewer for now.`,
  );
  fullest.reportValidity();
});
