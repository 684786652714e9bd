"""Floor Officials' approvals, the specialist's post and open outcry."""
