"""Postgres, the only truth: tables and queries."""
