"""The engine for a few long rows. It chooses the weights and the losses at which `listing` is run,
until every zone is closed.
"""
