"""The trusted part: certificates, and the routines that check them against the equations. It imports no search."""
