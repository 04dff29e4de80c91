"""Dry deposition, settling and scavenging."""
