"""The demo: a simulated fleet over Cambridge, Massachusetts, and apps that keep it busy."""
