"""The store in PostgreSQL. Only this package needs psycopg.

Start with `shard_store`, which is all that one process uses. `group_store` joins one for each shard of a group.
"""
