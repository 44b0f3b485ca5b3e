"""Facts on their way between ledgers, by `import` or through the shared folder."""
