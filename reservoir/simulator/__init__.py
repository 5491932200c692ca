"""The builds of Flow: which this machine has, which suits a deck, and how to run one."""
