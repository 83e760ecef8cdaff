"""Posts each app's event log to its webhooks, as https://www.standardwebhooks.com describes.

| module | does |
| --- | --- |
| `editing` | what members do to a webhook |
| `courier` | the thread in a worker that serves many webhooks at once |
| `progress` | a webhook's lease, its place in the log, its back-off and its delivery log |
| `messages` | what is posted, and its signature |
| `posting` | one request, with a deadline |
| `guard` | which addresses a request may reach |
"""
