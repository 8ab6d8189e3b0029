"""The stored form of a profile. Old pickles name this folder."""
