"""What people do on the floor. Pages and the API call the same functions.

The engine is asked before a transaction begins, and waited for after it has committed.
"""
