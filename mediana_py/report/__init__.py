"""One document model, its Word and HTML writers, and plots."""
