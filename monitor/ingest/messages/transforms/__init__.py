"""The jq programs that reshape messages, each run in a child process. Start with `transform`."""
