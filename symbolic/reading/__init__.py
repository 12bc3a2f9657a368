"""Turns files and text into models."""
