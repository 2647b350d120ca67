from slewth.base.errors import InputError as InputError
from slewth.ground.telescope import GroundTelescope as GroundTelescope
from slewth.library.event import Event as Event
from slewth.library.event import read_event as read_event
from slewth.library.planning import plan as plan
from slewth.library.products import draw as draw
from slewth.library.products import read_plan as read_plan
from slewth.library.products import write_forms as write_forms
from slewth.library.scoring import Score as Score
from slewth.library.scoring import score as score
from slewth.planning.checks.violation import Violation as Violation
from slewth.planning.plan import EventLabel as EventLabel
from slewth.planning.plan import Observation as Observation
from slewth.planning.plan import Plan as Plan
from slewth.planning.planner import best_plan as best_plan
from slewth.planning.planner import improving_plans as improving_plans
from slewth.planning.request import Request as Request
from slewth.planning.strategy import Strategy as Strategy
from slewth.service.work.warm_up import warm_up as warm_up
from slewth.sky.map_file import read_skymap as read_skymap
from slewth.sky.skymap import SkyMap as SkyMap
from slewth.spacecraft.craft import Mission as Mission
from slewth.spacecraft.mission import load_mission as load_mission
from slewth.spacecraft.orbit import load_orbit as load_orbit
from slewth.uplink.verify import verify as verify

__version__: str
