"""A visitor without a browser: it speaks Streamlit's WebSocket protocol, so that only the server is measured."""

import json
import time
import uuid
from contextlib import suppress
from typing import Any

import requests
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState
from websockets.sync.client import connect

_PATIENCE_SECONDS = 120
_FINISHED = (ForwardMsg.FINISHED_SUCCESSFULLY, ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY)


class SocketVisitor:
    def __init__(self, url: str, page: str) -> None:
        self._url, self._page, self._session = url, page, ""
        self._http = requests.Session()
        self._http.trust_env = False
        self._http.get(f"{url}/_stcore/health")
        self._token = self._http.cookies.get("_streamlit_xsrf") or ""
        self._socket = connect(
            f"{url.replace('http', 'ws', 1)}/_stcore/stream",
            subprotocols=["streamlit", self._token],  # type: ignore[list-item]
            additional_headers={"Cookie": f"_streamlit_xsrf={self._token}"},
            max_size=None,
            proxy=None,
        )
        self._fragment = self._page_hash = ""
        self.widgets: dict[tuple[str, str], Any] = {}
        self.sliders: dict[str, dict[str, Any]] = {}
        self.starts: dict[str, float] = {}  # where each slider was first found, as a share of its range
        self._edits: Any = None
        self._count = 0
        self.text = ""
        self.rerun()

    def close(self) -> None:
        self._socket.close()

    def rerun(self, *changed: WidgetState, fragment: str = "") -> float:
        """Seconds until the server has sent the whole page."""
        message = BackMsg()
        message.rerun_script.page_name, message.rerun_script.fragment_id = self._page, fragment
        message.rerun_script.page_script_hash = self._page_hash
        message.rerun_script.widget_states.widgets.extend(changed)
        start, self.text = time.perf_counter(), self.text if fragment else ""
        self._socket.send(message.SerializeToString())
        while True:
            answer = ForwardMsg.FromString(self._socket.recv(_PATIENCE_SECONDS, decode=False))
            kind = answer.WhichOneof("type")
            if kind == "script_finished" and answer.script_finished in _FINISHED:
                return time.perf_counter() - start
            if kind == "new_session":
                self._session = answer.new_session.initialize.session_id or self._session
            elif kind == "navigation":  # only a whole rerun sends it
                self._fragment = self.text = ""
                self._page_hash = answer.navigation.page_script_hash
            elif kind == "auto_rerun":
                self._fragment = answer.auto_rerun.fragment_id
            elif kind == "delta" and (name := answer.delta.new_element.WhichOneof("type")):
                element = getattr(answer.delta.new_element, name)
                self.text += element.body if name == "html" else ""
                if name == "bidi_component":
                    self._note_component(element)
                with suppress(AttributeError):
                    self.widgets[name, element.label] = element

    def _note_component(self, element: Any) -> None:
        if element.component_name == "bepcore_live":
            self._edits = element
        elif element.component_name == "bepcore_number" and (data := json.loads(element.json))["track"]:
            self.sliders[data["label"]] = data

    @property
    def has_error(self) -> bool:
        return 'class="bep-notice error"' in self.text

    @property
    def is_waiting(self) -> bool:
        return bool(self._fragment)

    def poll(self) -> None:
        """What a browser does while a job shows its progress."""
        time.sleep(0.4)
        self.rerun(fragment=self._fragment)

    def _moved(self, label: str, share: float) -> dict[str, Any]:
        slider = self.sliders[label]
        low, high, step = (slider["track"][key] for key in ("min", "max", "step"))
        return {"control": slider["control"], "value": low + step * round(share * (high - low) / step)}

    def hold(self, label: str, share: float, places: list[str]) -> dict[str, Any]:
        """The preview, with a slider held at this share of its range."""
        asked = {"token": json.loads(self._edits.json)["token"], "places": places, **self._moved(label, share)}
        # A browser tries again if the server has just closed an idle connection; this client would fail.
        response = self._http.post(f"{self._url}/live/preview", json=asked, headers={"Connection": "close"})
        response.raise_for_status()
        return response.json()

    def slide(self, label: str, share: float) -> float:
        """Release a slider at this share of its range."""
        self._count += 1
        edits = [{"number": self._count, **self._moved(label, share)}]
        log = {"token": json.loads(self._edits.json)["token"], "edits": edits}
        return self.rerun(WidgetState(id=self._edits.id, json_value=json.dumps({"log": log})))

    def select(self, label: str, wanted: str) -> float:
        box = self.widgets["selectbox", label]
        return self.rerun(WidgetState(id=box.id, string_value=next(one for one in box.options if wanted in one)))

    def upload(self, label: str, name: str, content: bytes) -> float:
        file_id = str(uuid.uuid4())
        address = f"{self._url}/_stcore/upload_file/{self._session}/{file_id}"
        self._http.put(address, files={name: (name, content)}, headers={"X-Xsrftoken": self._token}).raise_for_status()
        state = WidgetState(id=self.widgets["file_uploader", label].id)
        state.file_uploader_state_value.uploaded_file_info.add(name=name, size=len(content), file_id=file_id)
        return self.rerun(state)
