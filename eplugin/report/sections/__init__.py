"""Tables and charts by topic, for any kind of result that holds their data. Each yields nothing where it does not."""
