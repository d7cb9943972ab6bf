"""Where solutions go: stability at the model's orders, invariant regions and Lyapunov proofs."""
