"""Asking a person: lines worth hearing again, doubtful terms, and teaching one."""
