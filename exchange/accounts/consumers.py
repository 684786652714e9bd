"""The socket behind every page's live regions."""

import time
from typing import Any

from asgiref.sync import sync_to_async
from channels.db import database_sync_to_async

from exchange.accounts.models import User
from exchange.accounts.sockets import GuardedConsumer
from exchange.console import live, quiet
from exchange.console.errors import Refusal

MAX_TOPICS = 100
MAX_TOPIC_LENGTH = 80


class LiveConsumer(GuardedConsumer):
    """Takes `{"type": "follow", "topics": […]}` and `{"type": "ping"}`; sends `following`, `changed` and `pong`."""

    topics: frozenset[str] = frozenset()

    def permits(self, user: User) -> bool:
        return True

    async def received(self, message: dict[str, Any]) -> None:
        match message:
            case {"type": "ping"}:
                await self.send_json({"type": "pong", "now_ms": time.time_ns() // 1_000_000})
            case {"type": "follow", "topics": list(topics)} if _are_topics(topics):
                await self._follow(await self._allowed(topics), message.get("quiet") is True)
            case _:
                raise Refusal("invalid", f"Send a ping, or follow a list of at most {MAX_TOPICS} topics.")

    async def topic_changed(self, event: dict[str, str]) -> None:
        if event["topic"] in self.topics:
            await self.send_json({"type": "changed", "topic": event["topic"]})

    async def _follow(self, topics: frozenset[str], say_how_quiet: bool) -> None:
        for topic in self.topics - topics:
            await self.leave(live.group(topic))
        for topic in topics - self.topics:
            await self.join(live.group(topic))
        self.topics = topics
        answer: dict[str, Any] = {"type": "following", "topics": sorted(topics)}
        if say_how_quiet:
            answer["quiet_ms"] = await sync_to_async(quiet.for_ms, thread_sensitive=False)(answer["topics"])
        await self.send_json(answer)

    @database_sync_to_async
    def _allowed(self, topics: list[str]) -> frozenset[str]:
        return frozenset(topic for topic in topics if live.may_follow(self.user, topic))


def _are_topics(topics: list[Any]) -> bool:
    return len(topics) <= MAX_TOPICS and all(isinstance(t, str) and 0 < len(t) <= MAX_TOPIC_LENGTH for t in topics)
