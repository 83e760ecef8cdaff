"""Mail about what has happened.

| module | does |
| --- | --- |
| `topics` | what one can be told of, and how soon each user wants it |
| `news` | turns apps' events, approvals and sign-ups into notices |
| `digests` | keeps a user's notices until one is due, and then writes them as one letter |
| `matters` | writes a serious matter to the operators who chose so, at once |
| `outbox` | keeps each letter until the mail server takes it |
"""
