"""Wind sector management: its rules, their table and the reduced modes."""
