"""Publishing to Channels groups from a runner, in the same round trip to Redis as its acknowledgements."""

from channels.layers import get_channel_layer
from redis.client import Pipeline

from exchange.console import live
from exchange.console.channel_layer import group_channel
from exchange.engine.messages import wire
from exchange.engine.messages.base import Wire
from exchange.journal import transport


def send(pipe: Pipeline, group: str, handler: str, message: Wire, **extra: object) -> None:
    """Sends a message as JSON text, encoded here once for all who receive it."""
    _publish(pipe, group, {"type": handler, "text": wire.json(message).decode(), **extra})


def changed(pipe: Pipeline, topic: str) -> None:
    """Tells the pages that show a topic to fetch it again."""
    _publish(pipe, live.group(topic), {"type": "topic.changed", "topic": topic})


def _publish(pipe: Pipeline, group: str, envelope: Wire) -> None:
    pipe.publish(group_channel(group), get_channel_layer().serialize(envelope))  # type: ignore[union-attr]


def watched(groups: list[str]) -> list[bool]:
    """Whether anyone is listening to each group."""
    return [count > 0 for _, count in transport.connection().pubsub_numsub(*map(group_channel, groups))]
