"""What both twins share: errors, verdicts, words, the setting and the scope of an answer. It has no arithmetic."""
