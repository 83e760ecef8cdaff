"""Tenants, their members, apps, API keys and event logs."""
