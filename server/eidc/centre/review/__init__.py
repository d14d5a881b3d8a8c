"""The CEL (Appendix F): what analysts can do to the working list, and the rules of F.2 that hold for it."""
