from .subject import Need as Need
from .subject import Subject

require = Subject.require
