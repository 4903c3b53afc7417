from wesm.main import run

run()
