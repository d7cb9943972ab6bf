"""Global stability: a Lyapunov function confirmed in exact arithmetic, or a witness against it."""
