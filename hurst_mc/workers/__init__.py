"""The worker processes of this machine, which compute chunks and draw figures."""
