"""The keywords that infillopt acts on. All others pass through to Flow as they were written."""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


SECTIONS = ("RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE")

READS_A_FILE = _names("INCLUDE IMPORT GDFILE RESTART")

_LOCAL_GRIDS = "local grids are not supported; remove the refinement, or place wells in the global grid"
_DUAL_POROSITY = "dual porosity is not supported by Flow, which would ignore the fractures"
_OTHER_FILES = "it reads the output of another run, which Flow does not support"
REFUSED = {
    "PYACTION": "it runs Python code, which a shared service cannot allow; use ACTIONX",
    "PYINPUT": "it runs Python code, which a shared service cannot allow; include its output instead",
    "SLAVES": "it starts other runs, and a study values one model",
    "COMPS": "compositional decks are not supported; use a black-oil version of the model",
    **dict.fromkeys(("LOAD", "USEFLUX", "GETDATA"), _OTHER_FILES),
    **dict.fromkeys(("CARFIN", "RADFIN", "RADFIN4"), _LOCAL_GRIDS),
    **dict.fromkeys(("DUALPORO", "DUALPERM"), _DUAL_POROSITY),
}

FIXED_FORMAT = (
    "RUNSPEC seems to be in the old fixed format, which Flow cannot read; "
    "write it with keywords such as DIMENS, OIL and WATER"
)

# These choose what is written, never what is computed. The copy makes its own choice.
_OUTPUT_SWITCHES = _names("NOSIM FMTOUT UNIFOUT MULTOUT INIT NOGGF ECHO NOECHO RPTRUNSP SKIP300")
_OUTPUT_RECORDS = _names(
    "GRIDFILE RPTGRID RPTPROPS RPTREGS RPTSOL RPTRST RPTSCHED RPTSMRY RPTINIT OUTSOL SUMTHIN"
)
OUTPUT = _OUTPUT_SWITCHES | _OUTPUT_RECORDS | _names("TITLE RPTONLY WRFT WRFTPLT SAVE")

# Each record of these starts with a well's or a group's name, or with a pattern for several.
NAMES_WELLS = _names(
    """WELSPECS COMPDAT COMPLUMP COMPORD COMPTRAJ CSKIN WCONPROD WCONINJE WCONINJH WCONHIST WCONINJ WELOPEN
    WELTARG WELCNTL WTMULT WPIMULT WELPI WEFAC WECON WECONINJ CECON WTEST WGRUPCON WLIFTOPT WTRACER WTEMP
    WINJTEMP WINJMULT WPOLYMER WSOLVENT WFOAM WSALT WVFPDP WVFPEXP WDFAC WDFACCOR WCYCLE WDRILTIM WELDRAW
    WINJDAM WINJCLN WINJFCNC WWPAVE WPAVEDEP WRFT WRFTPLT WSEGVALV WSEGSICD WSEGAICD"""
)
NAMES_GROUPS = _names("GCONPROD GCONINJE GCONSALE GCONSUMP GEFAC GECON GLIFTOPT GPMAINT GRUPNET GRUPTARG")

# A restart forgets what these did before it, or takes its first step under other controls than the full run.
LOST_IN_A_RESTART = _names("ACTIONX UDQ GCONPROD GCONINJE GCONSALE GPMAINT GLIFTOPT WELPI")

# Phases and units are not here, since FIELD or OIL may just as well be a group's name on a line of its own.
NO_DATA = frozenset(SECTIONS) | _OUTPUT_SWITCHES | _names("END ENDINC ENDACTIO SKIPREST RPTONLY")
ONE_RECORD = READS_A_FILE | _OUTPUT_RECORDS | _names("DIMENS START WELLDIMS TABDIMS TSTEP")
# A lone slash ends each of these.
LISTS = (
    NAMES_WELLS
    | NAMES_GROUPS
    | _names("DATES PATHS GRUPTREE WLIST ACTIONX UDQ EQUALS COPY ADD MULTIPLY FAULTS MULTFLT")
)
# In these a slash may divide, so a record runs to the last one on its line.
HAS_DIVISION = _names("ACTIONX UDQ")

# No well or mnemonic has such a name, so one of these alone on a line means that data above was cut short.
LANDMARKS = (frozenset(SECTIONS) | LISTS | _names("INCLUDE TSTEP END ENDINC")) - _names("GRID EDIT ADD")
# Flow must never find one of these at the start of a line, unless the reader has checked it.
GUARDED = READS_A_FILE | frozenset(REFUSED) | {"PATHS"}
KNOWN = NO_DATA | ONE_RECORD | LISTS | GUARDED | {"TITLE"}
