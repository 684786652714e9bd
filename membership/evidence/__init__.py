"""Reading an attached document in the page. What is shown is text or a picture that we drew, so nothing can run."""
