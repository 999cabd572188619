"""The planned analyses of a future trial, each batched over weights."""
