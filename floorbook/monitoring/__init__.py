"""How the exchange is doing: for a load balancer, for Prometheus and for the operator."""
