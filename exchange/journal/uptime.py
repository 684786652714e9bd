"""A mark that lasts until PostgreSQL next crashes or fails over, since both empty the unlogged table that holds it.

With it, a command may rest on a commit that has not waited for the disk. The request carries the mark that the commit
saw, and a runner refuses any but its own. If the command runs, the runner's commit takes the earlier one to the disk.
"""

from exchange.journal import rows

#: For a query's FROM. It gives the `mark`, or no row if no runner has started since the last crash.
TABLE = "journal_uptime WHERE only_row"


def mark() -> str:
    """It holds for as long as this thread's connection does."""
    rows.run("INSERT INTO journal_uptime DEFAULT VALUES ON CONFLICT DO NOTHING")
    return str(rows.run(f"SELECT mark FROM {TABLE}")[0][0])
