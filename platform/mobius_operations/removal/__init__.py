"""Removing apps, tenants and accounts, and what has grown old.

| module | does |
| --- | --- |
| `deletion` | in the request: ends all access, and marks the app or tenant as deleted |
| `sweep` | in the background: empties deleted apps, and cancels archived regions' tasks |
| `remains` | drops a deleted app's own row, once the fairness ledger has no more use for it |
| `ageing` | retention of tasks, events and files |
| `erasing` | the batches that these are made of |
"""
