"""The classes and functions that `relcompile` exports. They check arguments and delegate."""
