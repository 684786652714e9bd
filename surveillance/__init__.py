"""Obligations, alerts, cases and replay.

It reads the journal. It changes the market in one way: the quarterly review starts or ends an ROT's duty to quote.
"""
