"""Publishing to Channels groups from a runner, in the same round trip to Redis as its acknowledgements."""

from typing import cast

from channels.layers import get_channel_layer

from exchange.console import live, quiet
from exchange.console.channel_layer import group_channel
from exchange.engine.messages import wire
from exchange.engine.messages.base import Wire
from exchange.journal import transport
from exchange.journal.pipe import Pipe


def send(pipe: Pipe, group: str, handler: str, message: Wire) -> None:
    """Sends a message as JSON text, encoded here once for all who receive it."""
    publish(pipe, group, {"type": handler, "text": wire.json(message).decode()})


def changed(pipe: Pipe, topics: set[str]) -> None:
    """Tells the pages that show these topics to fetch them again."""
    for mark in quiet.marks(topics):
        pipe.add(*mark)
    pipe.send()  # First, so that a page that subscribes too late to be seen below finds the marks.
    followed = watched(live.group(""))
    for topic in topics if followed else ():
        if (group := live.group(topic)) in followed:
            publish(pipe, group, {"type": "topic.changed", "topic": topic})


def publish(pipe: Pipe, group: str, envelope: Wire) -> None:
    pipe.add("PUBLISH", group_channel(group), get_channel_layer().serialize(envelope))  # type: ignore[union-attr]


def watched(prefix: str) -> set[str]:
    """Those of the groups whose names begin so that anyone is listening to."""
    channels = cast("list[bytes]", transport.connection().pubsub_channels(group_channel(f"{prefix}*")))
    return {channel.decode().removeprefix(group_channel("")) for channel in channels}
