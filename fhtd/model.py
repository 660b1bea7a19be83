ARXSelect = None
