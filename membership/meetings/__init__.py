"""Reading a meeting: its agenda as it stands, which items are routine, its pack and its minutes."""
