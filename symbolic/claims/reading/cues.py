"""The words, English and Indonesian, that say what a formula is about."""

import re


def _any(words: str, tail: str = "") -> re.Pattern[str]:
    return re.compile(rf"(?<![A-Za-z])(?:{words}){tail}", re.IGNORECASE)


DISEASE_FREE = _any(
    r"(?:disease|infection|virus)[-– ]+free|DFE\b|(?:without (?:the )?|no )(?:disease|infection)"
    r"|absence of (?:the )?(?:disease|infection)"
    r"|trivial equilibrium|bebas penyakit|tanpa (?:penyakit|infeksi)|non-?endemi"
)
ENDEMIC = _any(
    r"(?<!non-)endemi[ck]|EE\b|with (?:the )?disease|disease is present|coexistence|dengan penyakit"
    r"|(?:positive|interior|boundary|non-?trivial) (?:equilibri|steady)"
)
ANYWHERE = _any(r"(?:any|arbitrary|general|generic) (?:point|state)|in general|general Jacobian|sebarang titik")
EQUILIBRIUM = _any(r"e[qk]uilibri|steady|stationary|fixed point|kese[ti]+mbangan|titik (?:kritis|tetap)|to zero")
EIGENVALUES = _any(r"eigen|characteristic|karakteristik|spectrum|roots?\b|akar")
NEXT_GENERATION = _any(r"next[- ]generation|spectral radius|generasi|radius spektral|NGM\b")
SENSITIVITY = _any(r"sensitivit|elasti[cs]it|ind(?:ex|ices|eks)\b")
FORCE = _any(r"forces? of infection|(?:gaya|laju|kekuatan) infeksi")
VALUES = _any(
    r"(?:these|those|given|baseline|our|parameter|tabulated|above|the) values|numerical|Table|Tabel|nilai parameter"
    r"|(?:these|our|baseline) parameters|nilai yang diberikan"
)
INITIAL = _any(r"initial|start|awal")
DEFINING = _any(r"(?:let|put|set|define|denote|write|where|with|abbreviat|misal|definisi|dengan|di ?mana|tulis)")
CHOOSING = _any(r"let|put|set|take|choose|normali[sz]\w+|misal\w*|ambil|pilih", r"\b")
CONDITIONAL = _any(
    r"if|iff|when|whenever|provided|unless|suppos\w+|assum\w+|jika|ketika|(?:apa)?bila|saat|asalkan", r"\b"
)
SUPPOSING = _any(
    r"if|iff|when|whenever|provided|unless|suppos\w+|assum\w+|for|at|case|setting|solving|jika|ketika|(?:apa)?bila|saat"
    r"|asalkan|untuk|pada|di|andaikan",
    r"(?: that| instead| now)?[\s:(~]*\Z",
)
DEMANDING = _any(r"require|condition|criteri|need|must|syarat|kriteria|harus|whether|until")
JOINING = re.compile(r"[\s,~]*(?:(?:and|or|dan|atau|i\.e\.|that is)[\s,~]*)?\Z", re.IGNORECASE)
WITHOUT_CONTROL = _any(
    r"(?:without|absence of|no|tanpa) (?:any )?(?:vaccin|vaksin|control|treatment|interven|quarant|isolat)"
)
ELSEWHERE = _any(r"limit(?:ing)? (?:set|system)|reduced (?:system|model)|invariant set|himpunan (?:limit|invarian)")
REWRITTEN = _any(r"reduc|scal|normali|dimension|substitu|eliminat|limit|lineari|approxim|reduksi|skala|proporsi")
HEADING = re.compile(r"\\(?:sub)*section|\\chapter|^#{1,6} ", re.MULTILINE)
SENTENCE_END = re.compile(
    r"(?<!\bi\.e)(?<!\be\.g)(?<!\b[Ee]q)(?<!\bFig)[.!?](?=\s|\Z)|\n[ \t]*\n|\\item\b|^#.*$|^\s*[-*] ", re.MULTILINE
)
STABILITY = re.compile(
    r"(?P<not>\bnot |\btidak )?(?P<before>(?:(?:locally|globally|asymptotically)[- ]+)*)"
    r"\b(?P<word>unstable|stable|stabil)\b(?P<after>(?: (?:asimtotik|asimtotis|secara|lokal|global))*)",
    re.IGNORECASE,
)
DENIED = _any(
    r"false|wrong|incorrect|not true|conjectur|claim|counterexample|salah|keliru|tidak (?:benar|berlaku)|penyangkal"
)
RESTRICTING = _any(r"where|di ?mana", r"\s*\Z")
HEDGED = _any(
    r"may|might|can|could|whether|would|cannot|never|neither|until|block|subsystem"
    r"|dapat|mungkin|only|there|terdapat|yang stabil|bifur\w+|appears",
    r"\b",
)
