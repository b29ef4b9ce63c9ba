import { menshen } from "./api.js";
import { byId } from "./dom.js";
import { showTour } from "./inspector.js";
import { welcomeScreen } from "./login-screens.js";
import { switchLanguage, translatePage } from "./texts.js";
import { show } from "./widgets.js";

byId("device-id").textContent = await menshen.deviceId();
byId("language").onclick = () => {
  switchLanguage();
  translatePage();
  showTour();
  show();
};

translatePage();
showTour();
show(welcomeScreen);
