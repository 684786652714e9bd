"""The browser's market data socket. docs/feed.md is its protocol."""
