"""Checks a certificate in Python's own integers and fractions. It imports nothing but itself and
the standard library. docs/certificates.md states the format and the rules.
"""
