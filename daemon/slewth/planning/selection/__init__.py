"""The selection model: a relaxation of the full problem, solved on CBC for fields and bounds."""
