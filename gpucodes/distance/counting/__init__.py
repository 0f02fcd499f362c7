"""Counting the words of each weight."""
