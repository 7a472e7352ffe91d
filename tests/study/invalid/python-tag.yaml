# is not supported
region: !!python/object/apply:os.getcwd []
