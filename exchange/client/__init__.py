"""An async client for Floorbook's gateway. It needs no Django. See docs/gateway.md."""

from exchange.client.client import Client
from exchange.client.messages import Ack, Disconnected, Quote, Refused, Report

__all__ = ["Ack", "Client", "Disconnected", "Quote", "Refused", "Report"]
