"""The decomposed method: communities solve their own problems and a coordinator balances the market."""
