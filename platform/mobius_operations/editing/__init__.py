"""What operators edit. Each service validates, logs, and raises `ValidationError` to refuse."""
