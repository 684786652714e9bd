"""The large demo: up to thousands of classes beside the small demo's eight, on a bad morning."""
