"""Fault injection: clients trade on the real stack while it is broken again and again, and then the books are checked.

See docs/reliability.md. Nothing outside this package knows of it: the traps wrap a process from the outside.
"""
