"""The app's routes, a blueprint to a module. They are internal, and may change in any release."""
