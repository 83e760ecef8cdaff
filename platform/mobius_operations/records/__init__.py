"""What was flown, kept for the authority and for invoices.

| module | does |
| --- | --- |
| `recorder`, `charging` | as drones report: log each flight, and split its time among apps |
| `upkeep`, `flown_track` | in the background: end overdue flights, and keep tracks |
| `flights`, `gpx`, `tracks`, `usage`, `statements`, `wear` | read the records |
| `names`, `sheets` | what those share |
"""
