"""Runs a front end's loop: following the logs, publishing the status, alerts and background work."""
