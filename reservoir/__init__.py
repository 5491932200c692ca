"""Decks in, wells written, Flow launched, NPV and oil maps out. No database and no queue."""
