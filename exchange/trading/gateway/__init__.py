"""The WebSocket for programs: commands in, acknowledgements and the private stream out. See docs/gateway.md."""
