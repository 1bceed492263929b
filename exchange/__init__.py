"""Touchline: a stock exchange server that speaks FIX 4.4.

The command line, files, FIX tags and HTTP routes are the public interface. Every module in this
package is private.
"""
