"""Carrying out a step of the argument on a back end. Nothing here chooses a step or decides a bound."""
