"""The records that decisions read (events, the board) and what they give back (`Changes`)."""
