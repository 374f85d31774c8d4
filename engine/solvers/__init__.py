"""Thin adapters that hand a program to CBC or HiGHS."""
