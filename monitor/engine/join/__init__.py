"""Joins forecasts with their outcomes, and keeps the running sums of the periods that have not retired.

Start with `shard`, which puts events into the `ledger` and their terms into the `sums`.
"""
