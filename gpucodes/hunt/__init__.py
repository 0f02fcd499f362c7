"""Hunting for good codes among random ones that have a large group. docs/hunt.md explains how."""
