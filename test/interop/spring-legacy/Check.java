import java.util.List;
import java.util.Map;
import org.springframework.security.authentication.TestingAuthenticationToken;
import org.springframework.security.oauth2.common.exceptions.OAuth2Exception;
import org.springframework.security.oauth2.provider.OAuth2Authentication;
import org.springframework.security.oauth2.provider.authentication.OAuth2AuthenticationManager;
import org.springframework.security.oauth2.provider.token.DefaultTokenServices;
import org.springframework.security.oauth2.provider.token.RemoteTokenServices;
import org.springframework.security.oauth2.provider.token.ResourceServerTokenServices;
import org.springframework.security.oauth2.provider.token.store.JwtAccessTokenConverter;
import org.springframework.security.oauth2.provider.token.store.JwtTokenStore;
import org.springframework.web.client.RestTemplate;

/** Arguments: Menshen's URL, a client's id and secret, then tokens. Prints each one's verdict, locally and then remotely. */
public class Check {
  public static void main(String[] args) throws Exception {
    JwtAccessTokenConverter converter = new JwtAccessTokenConverter();
    converter.setVerifierKey((String) new RestTemplate().getForObject(args[0] + "/oauth/token_key", Map.class).get("value"));
    converter.afterPropertiesSet();
    DefaultTokenServices local = new DefaultTokenServices();
    local.setTokenStore(new JwtTokenStore(converter));

    RemoteTokenServices remote = new RemoteTokenServices();
    remote.setCheckTokenEndpointUrl(args[0] + "/oauth/check_token");
    remote.setClientId(args[1]);
    remote.setClientSecret(args[2]);

    for (ResourceServerTokenServices services : List.of(local, remote)) {
      OAuth2AuthenticationManager manager = new OAuth2AuthenticationManager();
      manager.setResourceId("api");
      manager.setTokenServices(services);
      for (String token : List.of(args).subList(3, args.length)) {
        try {
          OAuth2Authentication caller = (OAuth2Authentication) manager.authenticate(new TestingAuthenticationToken(token, ""));
          System.out.println(caller.getName() + " " + caller.getAuthorities() + " " + caller.getOAuth2Request().getScope());
        } catch (OAuth2Exception refusal) {
          System.out.println("refused");
        }
      }
    }
  }
}
