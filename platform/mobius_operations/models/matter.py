from django.db import models


class SeriousMatter(models.Model):
    """Kept until it is both over and acknowledged. The change log has the acknowledgement."""

    region = models.ForeignKey("fleet.Region", models.CASCADE, null=True, related_name="+")
    key = models.TextField(unique=True)
    title = models.TextField()
    advice = models.TextField()
    url = models.TextField()
    is_event = models.BooleanField()
    raised_at = models.DateTimeField()
    over_at = models.DateTimeField(null=True)
    acknowledged_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return self.title
