"""The workbench in a browser. It holds no mathematics: its workers call the library and print its documents."""
