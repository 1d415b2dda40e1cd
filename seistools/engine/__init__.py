"""The one engine that all interpolators share: it plans the output from the headers, and has a method fill it."""
