"""Every change to the register, to an application or to an assignment. Pages and the API call these alike."""
