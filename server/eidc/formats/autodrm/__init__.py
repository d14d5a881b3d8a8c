"""The language of requests and subscriptions."""
