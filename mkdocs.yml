INHERIT: cli/wesm/site/mkdocs.yml
hooks: [cli/wesm/site/hook.py]
